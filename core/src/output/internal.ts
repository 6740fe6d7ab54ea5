export { STATE_FILE } from "./state.ts";
export { isUntouched } from "./untouched.ts";
export { foldersInUpdate, lastVerified, type Verified } from "./verified.ts";
