import companyProxy from "./proxy-plugin.mjs";

export default { plugins: [companyProxy({ proxy: "https://artifacts.example.com" })] };
