"""What every part uses and none owns: threads, argument checks, sample arrays and vector primitives."""
