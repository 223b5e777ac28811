// nk_medium, with the output gap measured against the economy with flexible prices and wages.
@#define flexible_gap = 1
@#include "nk_medium.mod"
