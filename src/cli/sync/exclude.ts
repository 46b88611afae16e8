import { Option } from "commander";
import { each } from "../remote/arguments.ts";
import { UsageError } from "../report.ts";

const WILDCARDS: Record<string, string> = { "**/": "(?:.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]" };

export function excludeOption(when = ""): Option {
  const help = `${when}leave alone what matches, as in .gitignore; may be repeated`;
  return new Option("--exclude <pattern>", help).argParser(each(String));
}

function expressionOf(pattern: string): RegExp {
  const bare = pattern.normalize("NFC").replace(/\/$/, "");
  const source = bare.replace(/^\.?\//, "").replace(/\*\*\/?|[*?]|\[!?[^\]]+\]|\\?./gs, (token) => {
    if (/^\[.+\]$/s.test(token)) return token.replace(/^\[!/, "[^/");
    return WILDCARDS[token] ?? token.slice(-1).replace(/[$()*+.?[\\\]^{|}]/, "\\$&");
  });
  try {
    return new RegExp(
      `${bare.includes("/") ? "^" : "(?:^|/)"}${source}${pattern.endsWith("/") ? "/" : "(?:/|$)"}`,
      "su",
    );
  } catch (cause) {
    throw new UsageError(`--exclude ${JSON.stringify(pattern)} has a faulty [...]; put a \\ before a plain [`, {
      cause,
    });
  }
}

/** Patterns as in `.gitignore`. The test takes a path below the root, and is true for all that is in a matching folder. */
export function excluding(patterns: readonly string[] = []): (path: string) => boolean {
  const expressions = patterns.filter((pattern) => !/^\.?\/?$/.test(pattern)).map(expressionOf);
  return (path) => expressions.some((expression) => expression.test(path.normalize("NFC")));
}
