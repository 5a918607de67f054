from tests.plugins import plugin as plugin
from tests.tiny_runs import class_run as class_run
from tests.tiny_runs import number_run as number_run
