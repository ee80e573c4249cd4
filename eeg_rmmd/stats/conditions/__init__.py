"""The tests between conditions, at many electrodes on one set of relabellings."""
