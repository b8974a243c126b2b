"""The curves that a series can be warped by, a file each. This file registers them."""

from bayes_tghar.parts.warps import asinh, boxcox, log, logit, sinh_arcsinh, sqrt
from bayes_tghar.parts.warps.curve import Curve

_REGISTERED: tuple[type[Curve], ...] = (
    log.Log,
    sqrt.SquareRoot,
    boxcox.BoxCox,
    asinh.Asinh,
    logit.Logit,
    sinh_arcsinh.SinhArcsinh,
)
CURVES = {curve.name: curve for curve in _REGISTERED}
