#!/usr/bin/env bash
# Installs both packages as a user would, in empty folders and on the Node that is on the PATH, and uses them there.
# Usage: scripts/check-package.sh [git]    With "git" it installs the last commit by its URL, not a tarball.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
groups=()
finish() {
  for group in "${groups[@]}"; do kill -- "-$group" 2>/dev/null || true; done
  wait
  rm -rf "$work"
}
trap finish EXIT
trap 'echo "check-package: line $LINENO failed: $BASH_COMMAND" >&2' ERR
export WRANGLER_HIDE_BANNER=true WRANGLER_SEND_METRICS=false WRANGLER_SEND_ERROR_REPORTS=false WRANGLER_WRITE_LOGS=false
export CLOUDFLARE_CF_FETCH_ENABLED=false XDG_CONFIG_HOME=$work/config XDG_STATE_HOME=$work/state

tool() { "$root/node_modules/.bin/node" "$root/node_modules/.bin/$1" "${@:2}"; }
free_port() { node -e 'const s = net.createServer().listen(0, "127.0.0.1", () => { console.log(`${s.address().port}`); s.close() })'; }
status_of() { node -e 'fetch(process.argv[1]).then((r) => console.log(`${r.status}`), () => console.log("none"))' "$1"; }
example() { sed -n "/^\`\`\`$1\$/,/^\`\`\`\$/{/^\`\`\`/!p}" "$root/docs/deploy.md"; }

# Starts a server in a process group of its own, and waits until the store at SEEKVAULT_URL answers.
start() {
  setsid "$@" &
  groups+=($!)
  for _ in $(seq 180); do
    [ "$(status_of "$SEEKVAULT_URL/healthz")" = 200 ] && return
    kill -0 $!
    sleep 1
  done
  false
}

round_trip() {
  rm -f out.bin
  npx --no seekvault get "$(npx --no seekvault put in.bin | cut -f1)" -o out.bin
  cmp in.bin out.bin
}

# Compiles the manual's examples under a default `tsc --init`, and runs them, with the package named $1.
typescript_examples() {
  mkdir examples
  for page in $(grep -l '^```ts$' "$root"/docs/*.md | grep -v deploy.md); do
    awk -v to="examples/$(basename "$page" .md)" '/^```/ { out = $0 == "```ts" ? to "-" (++n) ".ts" : ""; next } out { print >out }' "$page"
  done
  sed -i "s#http://localhost:8080#$SEEKVAULT_URL#; s#from \"seekvault/#from \"$1/#" examples/*.ts
  (cd examples && tool tsc --init >/dev/null && tool tsc)
  for example in examples/*.js; do node "$example" >/dev/null; done
}

cd "$root"
if [ "${1:-}" = git ]; then
  package=git+file://$root
else
  package=$work/$(npm pack --silent --pack-destination "$work")
  tool publint run --strict "$package"
  tool attw --profile esm-only --no-summary "$package"
fi

mkdir "$work/app"
cd "$work/app"
echo '{ "type": "module" }' >package.json
npm install --no-audit --no-fund --loglevel=error "$package"
head -c 3000000 /dev/urandom >in.bin

echo "The command, on Node $(node --version)"
port=$(free_port)
export SEEKVAULT_URL=http://127.0.0.1:$port
start npx --no seekvault serve --port "$port"
round_trip
test -f .seekvault/.dev.vars
test "$(status_of "$SEEKVAULT_URL/")" = 200
node --input-type=module -e '
  import { SeekvaultClient } from "seekvault/client";
  import { decryptEnvelope, encryptEnvelope } from "seekvault/crypto";
  const key = new Uint8Array(32);
  const stored = await new SeekvaultClient({ url: process.env.SEEKVAULT_URL }).download(1);
  const bytes = await new Response(stored.pipeThrough(encryptEnvelope({ key })).pipeThrough(decryptEnvelope({ key }))).arrayBuffer();
  assert(Buffer.from(bytes).equals(fs.readFileSync("in.bin")));'
typescript_examples seekvault

echo "The light package"
light=$work/$(cd "$root" && node scripts/build-light.js && npm pack ./dist-light --silent --pack-destination "$work")
tool publint run --strict "$light"
mkdir "$work/light"
(
  cd "$work/light"
  echo '{ "type": "module" }' >package.json
  npm install --no-audit --no-fund --loglevel=error --engine-strict "$light"
  megabytes=$(du -sm node_modules | cut -f1)
  echo "It takes $megabytes MB."
  test "$megabytes" -lt 15
  typescript_examples seekvault-light
)

kill -- "-${groups[0]}"
env "$(grep ^MASTER_KEYS= .seekvault/.dev.vars)" npx --no seekvault recover --data .seekvault --out restored
cmp in.bin restored/in.bin
npx --no seekvault deploy --dry-run --plan paid

echo "The client and the library bundle for a browser, with no server code"
echo 'export * as client from "seekvault/client"; export * as library from "seekvault/crypto";' >browser.js
"$root/node_modules/.bin/esbuild" browser.js --bundle --format=esm --outfile=bundle.js --log-level=warning
grep -q '^// node_modules/seekvault/dist/client/' bundle.js
if grep -E '^// node_modules/(seekvault/dist/(store|http|cli)|hono|zod)/' bundle.js; then false; fi

echo "The app in docs/deploy.md"
example ts >app.ts
example toml >wrangler.toml
cp .seekvault/.dev.vars .
export SEEKVAULT_TOKEN=$(sed -n 's/^ADMIN_TOKEN=//p' .dev.vars)
npx --no wrangler types >/dev/null
tool tsc --noEmit --strict --skipLibCheck --module nodenext --lib es2024 app.ts worker-configuration.d.ts
npx --no wrangler d1 migrations apply CATALOG --local >/dev/null </dev/null
port=$(free_port)
export SEEKVAULT_URL=http://127.0.0.1:$port/vault
start npx --no wrangler dev --ip 127.0.0.1 --port "$port" --inspector-port 0 --log-level warn
round_trip
echo "The packages work."
