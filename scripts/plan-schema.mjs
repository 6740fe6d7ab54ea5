// Writes the plan's JSON Schema to dist/, for readers that are not JavaScript.
import { writeFile } from "node:fs/promises";
import { planJsonSchema } from "../dist/index.js";

await writeFile("dist/plan.schema.json", `${JSON.stringify(planJsonSchema(), null, 2)}\n`);
