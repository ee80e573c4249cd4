"""Repeat the paper's experiments, as tables and figures. Copy this file and edit it."""

import eeg_rmmd as er

tables = er.benchmark_paper(
    "out/paper",  # a stopped run resumes from here, and a larger preset only adds to it
    preset="quick",  # "standard" gives the tables of the manual, "paper" the paper's counts
    data=None,  # a folder with covertype.csv and flare.data2; None: $EEG_RMMD_DATA, or download
    n_jobs=-1,
)
print(tables["table1"].pivot(index=["problem", "size"], columns="test", values="power").round(2))
print("All tables and figures: out/paper/report.html")
