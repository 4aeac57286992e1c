PYTHON ?= python3
VENV := .venv$(if $(ROS_DISTRO),-$(ROS_DISTRO))
BIN := $(VENV)/bin
RUN := runs/demo-$(shell date +%Y%m%d-%H%M%S)

# The ROS wheels of one environment must not find the libraries of another.
ifdef _ROS_WHEELS_BOOTSTRAP_COMPLETE
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE LD_LIBRARY_PATH
endif
# The tests start a few hundred interpreters.
unexport PYTHONDONTWRITEBYTECODE
test faults campaign hazards cycles gazebo gazebo-trials physics speed scale: export OPENBLAS_NUM_THREADS := 1
# ROS's own pytest plugins do not load in a current pytest.
test: export PYTEST_DISABLE_PLUGIN_AUTOLOAD := 1
# A hang in native code is deaf to the first deadline; the second ends it with a stack.
DEADLINES := --timeout 220 -o faulthandler_timeout=240 -o faulthandler_exit_on_timeout=true

.PHONY: demo gazebo gazebo-trials test lint docs figures physics campaign hazards cycles faults packaged installs speed scale

demo: $(VENV)/.user
	@mkdir -p runs
	$(BIN)/sg_brockett run brockett --config brockett --bag $(RUN) --report $(RUN).html

# With exec, a signal that make passes on reaches the program that has to stop Gazebo.
gazebo: $(VENV)/.user
	exec $(BIN)/python -m examples.gazebo $(ARGS)

test: $(VENV)/.developer
	@$(BIN)/python tools/interfaces.py
	$(BIN)/python -m pytest -p xdist -p pytest_timeout -n 4 --maxschedchunk 1 $(DEADLINES) $(ARGS)

lint: $(VENV)/.developer
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.user
	{ sed '/^## Every plant/,$$d' docs/parameters.md && $(BIN)/sg_brockett parameters; } > docs/parameters.new
	mv docs/parameters.new docs/parameters.md

figures: $(VENV)/.user
	place=$$(mktemp -d) && trap 'rm -rf $$place' EXIT && \
	$(BIN)/sg_brockett run unicycle --config bay --lockstep --bag $$place/bay && \
	$(BIN)/sg_brockett analyze $$place/bay --animation docs/bay.gif --overwrite && \
	$(BIN)/sg_brockett run unicycle --config charger --teach=-1.3,0.5,1 --lockstep --bag $$place/charger && \
	$(BIN)/sg_brockett analyze $$place/charger --animation docs/charger.gif --overwrite && \
	$(BIN)/sg_brockett simulate unicycle --config slot --duration 20 --figures $$place && \
	cp $$place/footprint.png docs/slot.png && \
	$(BIN)/sg_brockett simulate brockett --duration 25 --figures $$place --overwrite && \
	cp $$place/path.png docs/brockett.png
	$(BIN)/python tools/gallery.py
	$(BIN)/python tools/rivals.py

physics: $(VENV)/.developer
	$(BIN)/python -m benchmarks.physics $(ARGS)

gazebo-trials: $(VENV)/.user
	exec $(BIN)/python -m benchmarks.gazebo $(ARGS)

campaign: $(VENV)/.developer
	$(BIN)/python -m benchmarks.campaign $(ARGS)

hazards: $(VENV)/.developer
	$(BIN)/python -m benchmarks.hazards $(ARGS)

cycles: $(VENV)/.developer
	$(BIN)/python -m benchmarks.cycles $(ARGS)

faults: $(VENV)/.developer
	$(BIN)/python -m benchmarks.faults $(ARGS)

# The quick part of installs: the built wheel, with the dependencies that are already here.
packaged: $(VENV)/.user
	place=$$(mktemp -d) && trap 'rm -rf $$place' EXIT && \
	$(BIN)/python -m pip install --quiet --no-deps --ignore-installed --prefix $$place . && \
	cd $$place && PYTHONPATH=$$(echo $$place/lib/*/site-packages):$$PYTHONPATH \
	bin/sg_brockett run string --config string --lockstep --bag bag --report report.html

installs:
	$(PYTHON) -m benchmarks.installs $(ARGS)

speed: $(VENV)/.developer
	@$(BIN)/python tools/interfaces.py
	$(BIN)/python -m benchmarks.speed.solver
	$(BIN)/python -m benchmarks.speed.sliding
	$(BIN)/python -m benchmarks.speed.rings
	$(BIN)/python -m benchmarks.speed.formulas
	$(BIN)/python -m benchmarks.speed.controller
	$(BIN)/python -m benchmarks.speed.acknowledgement
	$(BIN)/python -m benchmarks.speed.slow_computer

scale: $(VENV)/.developer
	$(BIN)/python -m benchmarks.scale.obstacles
	$(BIN)/python -m benchmarks.scale.analysis $(ARGS)

$(VENV)/.user: setup.py
	@sh tools/environment.sh $(PYTHON) $(VENV) ""
	@touch $@

$(VENV)/.developer: setup.py
	@sh tools/environment.sh $(PYTHON) $(VENV) ,dev
	@touch $@ $(VENV)/.user
