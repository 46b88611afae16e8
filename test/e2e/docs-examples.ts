// Finds the shell examples of a page of the manual. Two kinds of comment in the page steer that:
//
//   <!-- not run: REASON -->    on the line before a block that cannot run here, such as one that needs an account
//   <!-- before: COMMANDS -->   anywhere, for set-up that the reader need not see
const PIECE =
  /^ *<!-- before: (?<setUp>[\s\S]*?) -->$|(?<skipped>^ *<!-- not run: \S.* -->\s*\n)?^(?<indent> *)```(?<language>\w*)\n(?<code>[\s\S]*?)^\k<indent>```$/gm;

/** In the page's order, each with the line at which it starts. */
export function examplesIn(markdown) {
  return [...markdown.matchAll(PIECE)].flatMap(({ index, groups: { setUp, skipped, indent, language, code } }) => {
    const line = markdown.slice(0, index).split("\n").length;
    if (setUp) return { line, code: setUp };
    if (skipped || !["sh", "bash", "shell"].includes(language)) return [];
    return { line, code: code.replace(new RegExp(`^${indent}`, "gm"), "") };
  });
}

/** One script, which stops at the first command that fails and says which that was. */
export function scriptOf(examples) {
  const head = ["set -eE -o pipefail", `trap 'echo "The example at line $example failed: $BASH_COMMAND" >&2' ERR`];
  return [...head, ...examples.map(({ line, code }) => `example=${line}\n${code}`)].join("\n");
}
