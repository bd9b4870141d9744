"""Effects over subjects, where `dcmcore fmri`, `evoked` or `analyze` is given --participants."""

from typing import Literal

from dcmcore.execution.settings import Options, setting


class Settings(Options):
    covariates: list[str] | None = setting(
        None, "Columns of the table to use; null is all of them."
    )
    parameters: list[str] | str | None = setting(
        None, "Kinds, such as modulation, or names. By default the connections and their changes."
    )
    model: str | None = setting(None, "The network to take them from; by default the fullest.")
    spread: Literal["auto", "spm12", "wide"] = setting(
        "auto",
        "The prior on the variance between subjects; auto widens SPM's if that gains 3 nats.",
    )
    predict: str | None = setting(
        None, "A covariate to predict in each subject from all the others."
    )
