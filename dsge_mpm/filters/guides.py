"""What the fits of the two guided filters, `twisted` and `general`, have in common."""

NEWTON_SHARE = 0.8  # of the model's own curvature; with all of it, P would be nearly singular where two paths merge
FAR_FROM_SETTLED = 10.0  # log points that one more pass still promises
