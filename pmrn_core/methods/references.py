"""The sources of the methods, as reports cite them."""

BAROT_2004 = (
    "Barot, S., Heino, M., O'Brien, L. and Dieckmann, U. 2004. Estimating reaction norms for age "
    "and size at maturation when age at first reproduction is unknown. Evolutionary Ecology "
    "Research 6: 659–678."
)
HEINO_2002 = (
    "Heino, M., Dieckmann, U. and Godø, O. R. 2002. Estimating reaction norms for age and size at "
    "maturation with reconstructed immature size distributions: a new technique illustrated by "
    "application to Northeast Arctic cod. ICES Journal of Marine Science 59: 562–575."
)
BAYESIAN = (
    "The Bayesian method follows a manuscript on fitting probabilistic maturation reaction norms "
    "to population-level data, applied to Barents Sea cod. PMRN Explorer's copy has no title or "
    "authors, so add the full reference before you publish."
)
FIELLER_1954 = (
    "Fieller, E. C. 1954. Some problems in interval estimation. Journal of the Royal Statistical "
    "Society, Series B 16: 175–185."
)
ZOU_2008 = (
    "Zou, G. Y. and Donner, A. 2008. Construction of confidence limits about effect measures: a "
    "general approach. Statistics in Medicine 27: 1693–1702."
)
