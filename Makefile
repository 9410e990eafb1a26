# With a system ROS 2 sourced these targets use it; otherwise they install ROS 2 as wheels.

VENV ?= .venv
EXTRAS ?= devices formats console physics
# Add cnn, which brings PyTorch, to run the tests that train the CNN.
TEST_EXTRAS ?= dev devices formats console physics
# The wheels: ros (Kilted) or ros-jazzy.
WHEELS ?= ros
# With no, lacking Debian packages are not installed.
export APT ?= yes

ifdef ROS_DISTRO
  # rclpy only loads in the Python that it was built for.
  PYTHON ?= /usr/bin/python3
  VENV_FLAGS := --system-site-packages
  ROS_EXTRA :=
  # One set from pip: a newer NumPy alone breaks the system's SciPy and scikit-learn. It keeps the system's
  # major version, against which ROS's messages were compiled.
  NUMPY_MAJOR = $(shell $(PYTHON) -c "import numpy; print(numpy.__version__.split('.')[0])")
  FITTING_SET = --upgrade "numpy==$(or $(NUMPY_MAJOR),$(error $(PYTHON) has no NumPy; install python3-numpy)).*" scipy scikit-learn
  # The nodes get the Python that colcon runs in, and the extras are in the virtual environment.
  COLCON := "$(VENV)/bin/python" -m colcon
else
  PYTHON ?= python3
  VENV_FLAGS :=
  ROS_EXTRA := $(WHEELS)
  COLCON := . "$(VENV)/bin/activate" && colcon
endif

comma := ,
space := $() $()
quietly := bash .ci/quietly
pip_install = $(quietly) "Installing Python packages into $(VENV)" \
  "$(VENV)/bin/python" -m pip install $(FITTING_SET) --editable ".$(if $(strip $1),[$(subst $(space),$(comma),$(strip $1))])"
STAMP := $(VENV)/.emg-$(or $(ROS_DISTRO),$(WHEELS:ros%=wheels%))

# What depends on rclpy's version: the executor, services, message bytes and the outputs.
JAZZY_TESTS := $(addprefix test/system/test_,hosting.py outputs.py \
  'model_switch.py::test_all_nodes_switch_or_none[events]' faults.py::test_the_estop_by_topic_and_by_service \
  'faults.py::test_simulated_time_at_zero_and_across_a_jump_back[events]')
ON_JAZZY := --no-print-directory VENV="$(VENV)-jazzy" WHEELS=ros-jazzy TEST_EXTRAS=test

.PHONY: demo install test quick lint figures build messages install-jazzy test-jazzy colcon-test debian

demo: install
	"$(VENV)/bin/emg" demo knee

install: $(STAMP)-run

# Live tests spend part of their time waiting, so three workers suit two cores.
test: $(STAMP)-test
	"$(VENV)/bin/pytest" -n 3 --dist worksteal $(PYTEST_ARGS)

# The plain cores: no ROS graph, device, build or neural network.
quick: $(STAMP)-test
	"$(VENV)/bin/pytest" -n 2 --dist worksteal -q -k "not (cnn or hand-paper or any_decoder or ten_minutes)" $(PYTEST_ARGS) \
	  $(addprefix test/,emg_core emg_features emg_decoders exo_bridge stored test_imports.py test_docs.py)

lint: $(STAMP)-test
	"$(VENV)/bin/ruff" check .
	"$(VENV)/bin/ruff" format --check .
	"$(VENV)/bin/mypy"

figures: install
	"$(VENV)/bin/python" -m benchmarks.figures $(FIGURES_ARGS)

build: install
	$(COLCON) build $(COLCON_ARGS)

colcon-test: $(STAMP)-test build
	$(COLCON) test --executor sequential --return-code-on-test-failure $(COLCON_ARGS)

messages: $(STAMP)-test
	"$(VENV)/bin/python" -c "from emg_tools.ros_env import ensure_ros; ensure_ros()"

install-jazzy:
	$(if $(ROS_DISTRO),$(error the Jazzy wheels need a shell with no ROS 2 sourced))
	$(MAKE) $(ON_JAZZY) messages

test-jazzy: install-jazzy
	$(MAKE) $(ON_JAZZY) test PYTEST_ARGS="$(JAZZY_TESTS)"

# The goal decides, so that apt is called once and before anything else.
debian:
	@bash .ci/debian-packages $(if $(filter test colcon-test,$(MAKECMDGOALS)),test,run)

$(STAMP): | debian
	@if ls "$(VENV)"/.emg-* >/dev/null 2>&1; then \
	  echo "$(VENV) was made for another ROS 2; delete it, or name a new one: make VENV=.venv-2" >&2; exit 1; fi
	@$(quietly) "Creating $(VENV)" $(PYTHON) -m venv $(VENV_FLAGS) "$(VENV)"
	@touch "$@"

$(STAMP)-run: pyproject.toml | $(STAMP)
	@$(call pip_install,$(ROS_EXTRA) $(EXTRAS))
	@touch "$@"

$(STAMP)-test: pyproject.toml Makefile | $(STAMP)
	@$(call pip_install,$(ROS_EXTRA) $(TEST_EXTRAS))
	@touch "$@" "$(STAMP)-run"
