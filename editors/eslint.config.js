import js from "@eslint/js";
import typescript from "typescript-eslint";

export default [
  { ignores: ["vscode/out"] },
  js.configs.recommended,
  ...typescript.configs.strict,
  // tsc checks the JavaScript too, and knows the browser's names.
  { rules: { "no-undef": "off" } },
];
