#!/usr/bin/env bash
# Makes stopped/ with build/midspin. It stands for the checkpoints that users hold, so once version 0.2 is released,
# never make it again.
set -euo pipefail
cd -- "$(dirname -- "${BASH_SOURCE[0]}")"
rm -rf stopped

# Each run takes one step, or ends a stage. Stop once the last stage has written two rows.
until [[ -f stopped/table.tsv ]] && (($(grep -c '^ring' stopped/table.tsv) >= 2)); do
  ../../../build/midspin problem.yaml -output_directory stopped -resume -wall_limit 1e-9 >/dev/null || (($? == 75))
done
rm stopped/{.midspin,checkpoint.previous.h5}
