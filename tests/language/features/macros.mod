// Regions that trade with one another, written with macros.
@#ifndef size
  @#define size = 3
@#endif
@#define regions = ["north", "south", "east", "west"]
@#define regions = regions[1:size]
@#define weight(i) = 1/(2 + i^2)
var
@#for r in regions
  y_@{r}
@#endfor
;
varexo e;
@#include "parts/rates.inc"
model;
@#for i in 1:size
  log(y_@{regions[i]}) = @{weight(i)}*log(y_@{regions[i]}(-@{i}))
  @#for (r, s) in [regions[i]]*regions when r != s
    + spill*(y_@{s}(+1) - 1)
  @#endfor
  @#if i == 1
    + e;
  @#elseif mod(i, 2) == 0 \\
        && !("west" in regions)
    - e/2;
  @#else // the rest
    + e^2;
  @#endif
@#endfor
end;
steady_state_model;
@#for r in regions
  y_@{r} = 1;
@#endfor
end;
shocks; var e = @{sum([x/100 for x in 1:4 when x > 2])}; end;
stoch_simul(order=2);
