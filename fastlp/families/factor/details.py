"""What a result holds for factor-lp, beside the solution and certificate of an LP."""

from fastlp.questions.details import SearchDetails


class FactorDetails(SearchDetails, total=False):
    # Rows of gamma_f, gamma_c and the least gamma_c that any algorithm could achieve.
    tradeoff: list[dict[str, float | None]]
    # Rows of k and its ratio.
    table: list[dict[str, float]]
