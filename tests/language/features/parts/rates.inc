parameters spill;
spill = 0.2/@{length(regions)};
