import { seconds } from "./duration.ts";

Deno.test("an hour has 3600 seconds", () => {
  if (seconds("1h") !== 3600) throw new Error(`got ${seconds("1h")}`);
});
