# Runs the nightly campaign in shards, and gates them together against the baseline.
#
# The baseline and the trend are kept on the branch nightly-results, which starts from the baseline in
# results/nightly. Scores depend on the machine, so run this once by hand with "promote".
name: Nightly

on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:
    inputs:
      promote:
        description: Make this night the baseline
        type: boolean
        default: false

permissions:
  contents: read

concurrency: nightly

jobs:
  build:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - uses: actions/cache@v4
        with:
          path: |
            ~/.cargo/registry
            target
          key: release-${{ runner.os }}-${{ hashFiles('Cargo.lock') }}
          restore-keys: release-${{ runner.os }}-
      - run: cargo build --release --locked --package disorder
      - uses: actions/upload-artifact@v4
        with:
          name: disorder
          path: target/release/disorder
          retention-days: 7

  shard:
    needs: build
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3]
    env:
      SHARD: ${{ matrix.shard }}/${{ strategy.job-total }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/download-artifact@v5
        with:
          name: disorder
      - name: Install Redis
        run: sudo apt-get update && sudo apt-get install --yes redis-server
      - name: Run this shard
        run: |
          chmod +x disorder
          ./disorder campaign workloads/campaigns/nightly.toml \
            --seed "$GITHUB_RUN_NUMBER" --shard "$SHARD" --out shard
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: shard-${{ matrix.shard }}
          path: shard
          overwrite: true
          retention-days: 14

  gate:
    needs: [build, shard]
    # Also after a shard has failed, so that the summary names what is missing.
    if: ${{ !cancelled() && needs.build.result == 'success' }}
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v5
      - uses: actions/download-artifact@v5
        with:
          name: disorder
      - uses: actions/download-artifact@v5
        with:
          pattern: shard-*
          path: night/shards
      - name: Fetch the baseline and the trend
        run: |
          chmod +x disorder
          branch=$(git ls-remote --heads origin nightly-results)
          if [[ -n $branch ]]; then
            git fetch origin nightly-results:nightly-results
            git worktree add kept nightly-results
          else
            git worktree add --detach kept
            git -C kept switch --orphan nightly-results
            cp results/nightly/baseline.json kept
          fi
      - name: Promote this night
        if: ${{ inputs.promote && needs.shard.result == 'success' }}
        run: |
          ./disorder promote night/shards kept
          echo "::notice::This night is the new baseline, and so was not judged."
      - name: Gate
        run: ./disorder compare --gate kept night/shards --trend kept/trend.jsonl --out night
      - name: Show the summary
        if: ${{ !cancelled() && hashFiles('night/summary.md') != '' }}
        run: cat night/summary.md >>"$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: night
          path: |
            night
            !night/**/history.jsonl
          overwrite: true
      - name: Keep the baseline and the trend
        if: ${{ !cancelled() && hashFiles('kept/trend.jsonl') != '' }}
        working-directory: kept
        run: |
          git add baseline.json trend.jsonl
          git diff --cached --quiet && exit
          git -c user.name='github-actions[bot]' \
            -c user.email='41898282+github-actions[bot]@users.noreply.github.com' \
            commit --message "Record night $GITHUB_RUN_NUMBER"
          git push origin nightly-results
