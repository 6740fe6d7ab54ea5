import { installPacked } from "./packed.mjs";
import { tempRoot } from "./temp.mjs";

/** Runs in jest's own process, the only one that sees the run end. */
export default function setup() {
  tempRoot();
  process.env.DENOFETCH_TEST_CLI ||= installPacked();
}
