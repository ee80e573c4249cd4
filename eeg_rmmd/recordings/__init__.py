"""Files and MNE objects in, clean labelled trials out; and the simulator."""
