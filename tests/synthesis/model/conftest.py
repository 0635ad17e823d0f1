import numpy as np
import pytest

from seromeld.synthesis.model.fit import fit_model
from seromeld.synthesis.read import read_model


@pytest.fixture
def model_of(tmp_path):
    def read(text):
        (tmp_path / "model.toml").write_text(text, encoding="utf-8")
        return read_model(tmp_path / "model.toml")[0]

    return read


@pytest.fixture
def draws_of(model_of):
    """Fit a model's text, insist that it passes, and give the draws by parameter."""

    def fit(text, draws=20_000, restate=lambda model: model):
        model = restate(model_of(text))
        fitted = fit_model(model, draws, np.random.default_rng(1))
        assert fitted.converged
        return {p.name: fitted.draws[..., at].ravel() for at, p in enumerate(model.parameters)}

    return fit
