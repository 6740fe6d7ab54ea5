import { tempRoot } from "./temp.mjs";

/** Runs in jest's own process, the only one that sees the run end. */
export default function setup() {
  tempRoot();
}
