import hooks from "eslint-plugin-react-hooks";
import typescript from "typescript-eslint";

export default [{ ignores: ["dist", "linkroute.ts"] }, ...typescript.configs.recommended, hooks.configs.flat.recommended];
