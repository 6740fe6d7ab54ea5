// For the command line alone. Nothing here is published.
export { coveredPaths, isUntouched } from "./untouched.ts";
export { readVerified, type Verified } from "./verified.ts";
