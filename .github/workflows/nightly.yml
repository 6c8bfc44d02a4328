name: Nightly benchmark
on:
  schedule:
    - cron: "17 3 * * *"
  workflow_dispatch:
permissions:
  contents: read
concurrency: nightly
jobs:
  benchmark:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with:
          node-version: 20
          cache: npm
      - run: npm ci
      # A cache entry cannot be changed, so each night saves a new one and restores the latest.
      - uses: actions/cache/restore@v6
        with:
          path: ${{ runner.temp }}/history
          key: bench-history-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: bench-history-
      - run: npm run bench -- --history "$RUNNER_TEMP/history/totals.json"
      - if: ${{ !cancelled() }}
        uses: actions/cache/save@v6
        with:
          path: ${{ runner.temp }}/history
          key: bench-history-${{ github.run_id }}-${{ github.run_attempt }}
      - if: ${{ !cancelled() }}
        run: npm run bench:robust
      - if: ${{ !cancelled() }}
        run: npm run bench:verdicts
      - if: ${{ !cancelled() }}
        run: npm run bench:sweep
      - if: ${{ !cancelled() }}
        run: npm run bench:scale
      - if: ${{ !cancelled() }}
        run: npm run bench:medium
      - if: ${{ !cancelled() }}
        run: npm run bench:resolve
      - if: ${{ !cancelled() }}
        run: npm run bench:budget
      - if: ${{ !cancelled() }}
        run: npm run bench:edge
      - if: ${{ !cancelled() }}
        run: npm run bench:free
      - if: ${{ !cancelled() }}
        run: npm run bench:soak
      - if: ${{ !cancelled() }}
        run: npm run --silent bench:summary >> "$GITHUB_STEP_SUMMARY"
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v7
        with:
          name: benchmark
          path: bench/out
