export { coveredPaths, isUntouched } from "./untouched.ts";
export { foldersInUpdate, lastVerified, type Verified } from "./verified.ts";
