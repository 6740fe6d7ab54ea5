import { createProject, writeFiles } from "../support/index.mjs";

export const RUN = ["run", "-A", "main.ts"];

/** The requests for tarballs among `requests`, each as its URL and, if it had one, its Authorization header. */
export function tarballRequests(requests) {
  const tarballs = requests.filter(({ url }) => url.endsWith(".tgz"));
  return [...new Set(tarballs.map(({ url, headers }) => `${url} ${headers.authorization ?? ""}`.trim()))].sort();
}

/** Two like projects, one for real Deno and one for denofetch. Each has its own home, which holds the files of `home`. */
export function twins(net, files, { env, home = {} } = {}) {
  const create = () => {
    const project = createProject(net, { "deno.json": {}, ...files }, { env });
    writeFiles(project.home, home);
    return project;
  };
  return { theirs: create(), ours: create() };
}
