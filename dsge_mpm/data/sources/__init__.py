"""Raw series: from FRED and French's library, over the network or from files that the user downloaded."""
