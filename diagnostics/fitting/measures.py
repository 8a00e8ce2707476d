"""The one description of each measure. Plots, tables, help and the report all read it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Measure:
    name: str
    meaning: str
    formula: str
    other_names: str = ""
    symptom: str = ""  # what is unusual about a case that passes the cutoff
    centre: float = 0.0  # the cutoff is a distance from this value
    two_sided: bool = True


SYMBOLS = (
    "n counts the cases and p the coefficients; e is the residual, s the residual standard deviation and h the "
    "leverage; (i) means without case i."
)

MEASURES = {
    "fitted": Measure(
        "Fitted value", "What the model predicts for the case.", "ŷ = Xb", "predicted value; SPSS's PRED"
    ),
    "residual": Measure("Residual", "The observed response minus the fitted value.", "e = y − ŷ", "SPSS's RESID"),
    "leverage": Measure(
        "Leverage",
        "How unusual a case's predictor values are, and so how hard it could pull the fit. It lies between 0 and 1, "
        "averages p/n, and ignores the response.",
        "h = the diagonal of X(XᵀX)⁻¹Xᵀ",
        "hat-value; R's hatvalues. SPSS's “leverage” is the centred leverage",
        "high leverage",
        two_sided=False,
    ),
    "centered_leverage": Measure(
        "Centred leverage",
        "Leverage less the intercept's share. Add 1/n before holding it against a leverage cutoff.",
        "h − 1/n",
        "SPSS's “leverage” (LEVER)",
    ),
    "mahalanobis": Measure(
        "Mahalanobis distance",
        "The squared distance of a case's predictors from their means, allowing for their correlation. That reading "
        "holds for a fit with an intercept and no weights.",
        "(n − 1)(h − 1/n)",
        "SPSS's MAHAL",
    ),
    "z_residual": Measure(
        "Z residual", "The residual in residual standard deviations.", "e / s", "SPSS's “standardized” (ZRESID)"
    ),
    "standardized": Measure(
        "Standardized residual",
        "The residual divided by its own standard error, so that all cases are on one scale.",
        "r = e / (s√(1 − h))",
        "R's rstandard; internally studentized; SPSS's (SRESID) and Kutner's “studentized”",
    ),
    "sigma_without": Measure(
        "s without the case",
        "The residual standard deviation of a fit that leaves the case out.",
        "s(i)",
        "broom's .sigma",
    ),
    "studentized": Measure(
        "Studentized residual",
        "How far a case's response lies from what the other cases predict, in standard errors. About 5% of "
        "well-behaved cases pass ±2.",
        "t = e / (s(i)√(1 − h)), on n − p − 1 degrees of freedom",
        "R's rstudent; externally studentized; SPSS's (SDRESID) and Kutner's “studentized deleted”; the t of a dummy "
        "for the case",
        "outlier",
    ),
    "deleted_residual": Measure(
        "Deleted residual",
        "The error in predicting a case from all the others. The squares sum to PRESS.",
        "e / (1 − h)",
        "PRESS residual; SPSS's DRESID",
    ),
    "cooks_d": Measure(
        "Cook's D",
        "How far all the coefficients together move when the case is left out. It is large when a case has both "
        "leverage and a large residual.",
        "D = (r² / p) · h / (1 − h), with r the standardized residual",
        "Cook's distance; R's cooks.distance; SPSS's COOK",
        "strong pull",
        two_sided=False,
    ),
    "dffits": Measure(
        "DFFITS",
        "How far a case moves its own fitted value, in standard errors.",
        "t√(h / (1 − h)), with t the studentized residual",
        "R's dffits; SPSS's “standardized DfFit” (SDFIT)",
        "pulls its own fit",
    ),
    "covratio": Measure(
        "COVRATIO",
        "What a case does to the precision of the coefficients: above 1 it sharpens them, below 1 it blurs them.",
        "(s(i)² / s²)ᵖ / (1 − h)",
        "covariance ratio; R's covratio",
        "changes the precision",
        centre=1.0,
    ),
    "dfbeta": Measure(
        "DFBETA",
        "How far a case moves one coefficient, in that coefficient's units. Positive means that the case raises it.",
        "b − b(i)",
        "R's dfbeta; SPSS's DfBeta",
    ),
    "dfbetas": Measure(
        "DFBETAS",
        "How far a case moves one coefficient, in standard errors. Positive means that the case raises it.",
        "(b − b(i)) / (s(i)√c), with c the coefficient's diagonal entry of (XᵀX)⁻¹",
        "R's dfbetas; SPSS's “standardized DfBeta” (SDBETA)",
        "moves a coefficient",
    ),
}
