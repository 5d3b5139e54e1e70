#!/usr/bin/env bash
# Runs `npm test` as an ordinary user who has Node, a C compiler and Debian's essential packages, and nothing else.
# It needs root, to become that user. Arguments go to Vitest.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch"/{bin,brood}

essential=$(dpkg-query -W -f '${Essential} ${binary:Package}\n' | sed -n 's/^yes //p')
# shellcheck disable=SC2086
for program in $(dpkg -L $essential | grep -E '^(/usr)?/bin/[^/]+$') $(type -P cc as ld npm); do
  ln -sf "$(realpath "$program")" "$scratch/bin/${program##*/}"
done
cp "$(node -p process.execPath)" "$scratch/bin/node"

tar c --exclude=./{.git,build,dist,prebuilds} . | tar x -C "$scratch/brood"
chown -R 65534:65534 "$scratch"
cd "$scratch/brood"
setpriv --reuid 65534 --regid 65534 --clear-groups env -i PATH="$scratch/bin" HOME=/nonexistent CI=true npm test -- "$@"
