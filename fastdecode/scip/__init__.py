"""The SCIP binding: the only place that imports PySCIPOpt."""
