export type { Dependency, ProjectFolder } from "./folder.ts";
export { type Project, readProject } from "./project.ts";
