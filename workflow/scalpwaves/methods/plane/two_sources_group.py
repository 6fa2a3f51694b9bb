"""The group's table of the two-source rival. It describes, and tests nothing."""

from scalpwaves.inference.study import Outcome, Study, Table

REPEATABLE = 0.5
NO_VERDICT = (
    "The share that is explained is no evidence, since noise gets about as much. To compare sources with a "
    "wave on held-out data, set cortex to true."
)


def summarise_two_sources(study: Study) -> Outcome:
    table = study.tables["two_sources"]
    if "two_sources" in study.surrogates:
        keys = ["participant_id", "cell"]
        expected = study.surrogates["two_sources"].groupby(keys)["explained"].mean()
        table = table.join(expected.rename("surrogate_explained"), on=keys)
    caption = (
        "Two fixed dipoles with a lag, fitted to each subject's prevailing wave. Outwardness is 1 if both "
        "dipoles are radial, and 0 if one is tangential. Repeatability, from -1 to 1, is how alike the lags "
        f"are in two halves of the data. {NO_VERDICT}"
    )
    return Outcome(
        paragraphs=[],
        test_table=study.start_tests(),
        tables=[Table(name="two_sources", caption=caption, rows=table)],
        figure_data={"two_sources": table},
    )
