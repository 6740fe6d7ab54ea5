// Packages that say which version they are, on a registry that knows when each was published.

export const hoursAgo = (hours) => new Date(Date.now() - hours * 3_600_000).toISOString();

/**
 * Gives a function that publishes to `net.npm`. Requiring such a package gives its id, with those of its dependencies.
 * Its options are those of `publish`, and `files` and `published`.
 */
export function datedPublisher(net) {
  const times = {};
  net.intercept(/./, async ({ next }) => {
    const response = await next();
    if (!String(response.body).includes('"dist-tags"')) return response;
    const document = JSON.parse(response.body);
    // The short form of the metadata has only `modified`.
    if (document.time) Object.assign(document.time, times[document.name]);
    else document.modified = times[document.name]?.modified ?? document.modified;
    return { ...response, body: JSON.stringify(document) };
  });
  return (id, manifest = {}, { files, published, ...options } = {}) => {
    const [, name, version] = /^(.+)@(.+)$/.exec(id);
    if (published) times[name] = { ...times[name], [version]: published, modified: published };
    const required = Object.keys(options.metadata?.dependencies ?? manifest.dependencies ?? {});
    const program = `module.exports = ["${id}", ${required.map((each) => `require("${each}")`)}].join(" > ");`;
    return net.npm.publish(id, { "package.json": manifest, "index.js": program, ...files }, options);
  };
}
