"""What StoRM and the TR 38.901 drop share: the scenarios, their fields and their large-scale laws."""
