import { say } from "cowsay";
import { z } from "zod";

const text = z.string().min(1).default("Deno runs with no network").parse(Deno.args[0]);
console.log(say({ text }));
