#!/usr/bin/env node
import { main } from "./main.ts";

// Its output is flushed by now, and a plugin may have left a timer that would keep the process alive.
process.exit(await main(process.argv.slice(2)));
