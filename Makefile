# With a system ROS 2 sourced these targets use it; otherwise they install ROS 2 as wheels.

VENV ?= .venv
EXTRAS ?= devices formats console
# Add cnn, which brings PyTorch, to run the tests that train the CNN.
TEST_EXTRAS ?= dev devices formats console

ifdef ROS_DISTRO
  # rclpy only loads in the Python that it was built for.
  PYTHON ?= /usr/bin/python3
  VENV_FLAGS := --system-site-packages
  ROS_EXTRA :=
  # The nodes get the Python that colcon runs in, and the extras are in the virtual environment.
  COLCON := "$(VENV)/bin/python" -m colcon
else
  PYTHON ?= python3
  VENV_FLAGS :=
  ROS_EXTRA := ros
  COLCON := . "$(VENV)/bin/activate" && colcon
endif

comma := ,
space := $() $()
pip_install = "$(VENV)/bin/python" -m pip install --editable ".$(if $(strip $1),[$(subst $(space),$(comma),$(strip $1))])"
STAMP := $(VENV)/.emg-$(or $(ROS_DISTRO),wheels)

.PHONY: demo install test lint build

demo: install
	"$(VENV)/bin/emg" demo knee

install: $(STAMP)-run

test: $(STAMP)-test
	"$(VENV)/bin/pytest" -n 2 --dist worksteal $(PYTEST_ARGS)

lint: $(STAMP)-test
	"$(VENV)/bin/ruff" check .
	"$(VENV)/bin/ruff" format --check .
	"$(VENV)/bin/mypy"

build: install
	$(COLCON) build $(COLCON_ARGS)

$(STAMP):
	@if ls "$(VENV)"/.emg-* >/dev/null 2>&1; then \
	  echo "$(VENV) was made for another ROS 2; delete it, or name a new one: make VENV=.venv-2" >&2; exit 1; fi
	$(PYTHON) -m venv $(VENV_FLAGS) "$(VENV)"
	touch "$@"

$(STAMP)-run: pyproject.toml | $(STAMP)
	$(call pip_install,$(ROS_EXTRA) $(EXTRAS))
	touch "$@"

$(STAMP)-test: pyproject.toml Makefile | $(STAMP)
	$(call pip_install,$(ROS_EXTRA) $(TEST_EXTRAS))
	touch "$@" "$(STAMP)-run"
