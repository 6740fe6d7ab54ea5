/** Sends requests to a company's proxy. The plan, the pins and the output keep the public URLs. */
export default function companyProxy({ proxy }) {
  return {
    name: "company-proxy",
    apply({ hooks, registries }) {
      const routes = [
        [registries.npm, `${proxy}/npm/`],
        [registries.jsr, `${proxy}/jsr/`],
        ["https://", `${proxy}/https/`],
      ];
      hooks.fetch.tap("company-proxy", (request) => {
        // The hook also runs for each redirect, which may point at the proxy already.
        if (request.url.startsWith(`${proxy}/`)) return;
        const [from, to] = routes.find(([prefix]) => request.url.startsWith(prefix)) ?? ["", ""];
        request.url = to + request.url.slice(from.length);
      });
    },
  };
}
