from tests.anomalies.conftest import plant as plant
