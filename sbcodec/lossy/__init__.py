"""The lossy path (spec/lossy.md). `encode` and `decode` run its stages in order."""
