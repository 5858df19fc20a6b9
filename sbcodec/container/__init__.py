"""The chunks of an .sbc file and their order: `spec/container.md`."""
