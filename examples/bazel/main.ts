import { seconds } from "./duration.ts";

for (const text of Deno.args.length > 0 ? Deno.args : ["90m"]) {
  console.log(`${text} is ${seconds(text)} seconds`);
}
