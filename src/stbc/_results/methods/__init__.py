"""The four ways to estimate an error rate. `_simulation/estimators` runs their trials."""

from stbc._results.methods.base import Method
from stbc._results.methods.counting import COUNTING
from stbc._results.methods.splitting import SPLITTING
from stbc._results.methods.weighted import IMPORTANCE, STRATIFIED

METHODS: dict[str, Method] = {
    method.name: method for method in (COUNTING, IMPORTANCE, STRATIFIED, SPLITTING)
}
