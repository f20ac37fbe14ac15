// Lints and type-checks every JavaScript file under the working folder, but for those in unchecked.txt.
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";

import js from "@eslint/js";
import { ESLint } from "eslint";
import globals from "globals";
import ts from "typescript";

const HERE = path.dirname(fileURLToPath(import.meta.url));
const WEB = "orchestrator/heronfleet/_report/web";
const NOT_SOURCE = /^(build|runs)$|(^|\/)(\.git|\.venv|node_modules)$/;
const UNCHECKED = new Set(readFileSync(path.join(HERE, "unchecked.txt"), "utf8").split(/\r?\n/));

/** @type {import("eslint").Linter.Config[]} */
const LINT_RULES = [
  js.configs.recommended,
  { rules: { eqeqeq: ["error", "smart"], "no-var": "error", "prefer-const": "error" } },
  { ignores: [`${WEB}/**`], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    files: [`${WEB}/**`],
    languageOptions: { globals: { ...globals.browser, Plotly: "readonly" } },
    rules: {
      "no-restricted-syntax": [
        "error",
        {
          selector: String.raw`[source][source.raw!=/^"heronfleet\x2F[\w.-]+\.js"$/], ImportDeclaration[specifiers.length=0], ImportExpression`,
          message: 'bundle.py follows only imports that are written as: from "heronfleet/NAME.js"',
        },
      ],
    },
  },
];

/** @type {ts.CompilerOptions} */
const TYPE_RULES = {
  allowJs: true,
  checkJs: true,
  strict: true,
  noEmit: true,
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.Preserve,
  moduleDetection: ts.ModuleDetectionKind.Force,
  paths: { "heronfleet/*": [path.resolve(WEB, "*")] }, // as in the import map that bundle.py writes
};

/**
 * @param {string} folder
 * @returns {string[]}
 */
function scriptsIn(folder) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const name = path.posix.join(folder, entry.name);
    if (entry.isDirectory()) return NOT_SOURCE.test(name) ? [] : scriptsIn(name);
    return /\.[cm]?js$/.test(name) ? [name] : [];
  });
}

/** @param {string[]} files */
async function lintFaults(files) {
  const eslint = new ESLint({ overrideConfigFile: true, overrideConfig: LINT_RULES, passOnNoPatterns: true });
  const formatter = await eslint.loadFormatter();
  return formatter.format(await eslint.lintFiles(files));
}

/**
 * Faults in these files alone. The unchecked files that they import still give their inferred types.
 * @param {string[]} files
 * @param {string[]} types the packages of global types that they may use
 */
function typeFaults(files, types) {
  if (!files.length) return "";
  const options = { ...TYPE_RULES, types };
  const host = ts.createCompilerHost(options);
  const program = ts.createProgram([...files, path.join(HERE, "page.d.ts")], options, host);
  const faults = files
    .map((file) => program.getSourceFile(file))
    .flatMap((source) => [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)]);
  return ts.formatDiagnostics([...program.getOptionsDiagnostics(), ...faults], host);
}

const files = scriptsIn(".").filter((file) => !UNCHECKED.has(file));
const inPages = files.filter((file) => file.startsWith(`${WEB}/`));
const elsewhere = files.filter((file) => !inPages.includes(file));
const faults = (await lintFaults(files)) + typeFaults(inPages, []) + typeFaults(elsewhere, ["node"]);
console.log(faults || `JavaScript files with no fault: ${files.length}`);
process.exitCode = faults ? 1 : 0;
