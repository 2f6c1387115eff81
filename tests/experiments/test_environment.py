import dataclasses
import math
import pickle
import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import fcracc
from fcracc.experiments import AllocationEnv, Recording
from fcracc.problems import Problem, Term, teaching_problem

PROBLEMS = [teaching_problem(groups, 2, size=4) for groups in (2, 3, 5)]


def policy(observation):
    """New subproblems first, and then the largest mean gain or spread."""
    score = observation[:, 1:3].max(axis=1) + 100 * observation[:, 4]
    return np.where(observation[:, 3], score, -np.inf).argmax()


def episode(env, **options):
    observations, rewards, terminated = [env.reset(**options)[0]], [], False
    while not terminated:
        observation, reward, terminated, truncated, _ = env.step(policy(observations[-1]))
        assert observation in env.observation_space and not truncated
        observations.append(observation)
        rewards.append(reward)
    return np.array(observations), rewards


@pytest.mark.filterwarnings("error")
def test_gymnasium_accepts_it():
    check_env(AllocationEnv(PROBLEMS, max_evals=2000), skip_render_check=True)


def test_the_rewards_add_up_to_the_fall_of_log_f_in_a_replay_of_the_policy():
    env = AllocationEnv(PROBLEMS, max_evals=4000)
    _, rewards = episode(env, options={"problem": 1})
    replay = env.recording.replay(env.allocator(policy))
    assert replay.trace["subproblem"].equals(env.search.result().trace["subproblem"])
    assert sum(rewards) == pytest.approx(math.log(env.recording.start().state.fun / replay.fun))
    live = fcracc.minimize(PROBLEMS[1], allocator=env.allocator(policy), max_evals=4000, rng=0)
    assert live.trace["subproblem"][:3].tolist() == [0, 1, 2]
    with pytest.raises(ValueError, match="takes 5 subproblems, but this run has 6"):
        fcracc.minimize(teaching_problem(6), allocator=env.allocator(policy))


def test_an_observation_by_hand():
    env = AllocationEnv(PROBLEMS, max_evals=1000)
    env.reset(options={"problem": 1})
    env.step(0)
    observation, *_ = env.step(1)
    row, fun = env.search.result().trace.iloc[0], env.search.state.fun
    amounts = np.array([row["contribution"], row["contribution"] / 2, row["spread"]])
    assert observation[0] == pytest.approx([*np.log10(amounts / fun), 1, 0, 1, 0.2, 0.2, 0.599])
    assert observation[2] == pytest.approx([-20, -20, -20, 1, 1, 1, 0, 0.4, 0.599])
    assert not observation[3:].any()


@pytest.mark.parametrize("scale", [2.0**-200, 2.0**200])
def test_nothing_depends_on_the_scale_of_f(scale):
    terms = [dataclasses.replace(term, weight=scale * term.weight) for term in PROBLEMS[2].terms]
    scaled, plain = (
        episode(AllocationEnv(problem, max_evals=4000))
        for problem in (Problem(terms, PROBLEMS[2].bounds), PROBLEMS[2])
    )
    assert np.array_equal(scaled[0], plain[0]) and scaled[1] == plain[1]


def test_a_solved_problem_gives_finite_numbers():
    problem = Problem([Term("schwefel", [0, 1], 1), Term("schwefel", [2, 3], 1)], [(0, 3)] * 4)
    env = AllocationEnv(problem, optimizer="cmaes", max_evals=6000)
    observations, rewards = episode(env)
    assert env.search.state.fun == 0 and sum(rewards) == pytest.approx(50 * math.log(10))


def test_each_episode_has_another_problem():
    env = AllocationEnv([*PROBLEMS, Recording("random-1000")])
    names = [env.reset(seed=None if k else 7)[1]["problem"] for k in range(80)]
    assert all(len(set(names[k : k + 4])) == 4 for k in range(0, 80, 4))
    assert all(one != other for one, other in zip(names, names[1:], strict=False))
    assert env.reset(seed=7)[1]["problem"] == names[0]


def test_an_absent_subproblem_is_masked_and_does_nothing():
    env = AllocationEnv(PROBLEMS)
    first, info = env.reset(options={"problem": 0})
    assert info["action_mask"].tolist() == env.action_masks().tolist() == [1, 1, 0, 0, 0]
    assert env.action_space.sample(info["action_mask"]) < 2
    steps = [env.step(4) for _ in range(1000)]
    assert np.array_equal(steps[-1][0], first) and {step[1] for step in steps} == {0}
    assert [step[3] for step in steps[-2:]] == [False, True]


def test_bad_input_is_named():
    env = AllocationEnv(PROBLEMS, max_evals=500)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)
    env.reset()
    for action in 5, -1, 0.5:
        with pytest.raises(ValueError, match="from 0 to 4"):
            env.step(action)
    with pytest.raises(ValueError, match="'problem', from 0 to 2"):
        env.reset(options={"problem": 3})
    episode(env)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)
    with pytest.raises(ValueError, match="cec2013-f3 is no sum"):
        AllocationEnv(["cec2013-f3"])
    with pytest.raises(ValueError, match="at least one"):
        AllocationEnv([])


def test_it_pickles_in_mid_episode():
    env = AllocationEnv(PROBLEMS)
    env.reset(seed=0), env.step(0)
    again = pickle.loads(pickle.dumps(env))
    assert np.array_equal(again.step(1)[0], env.step(1)[0])


@pytest.mark.slow
def test_without_gymnasium_only_the_environment_is_missing():
    code = "import sys; sys.modules['gymnasium'] = None\nfrom fcracc.experiments import *\n"
    code += "print(Recording.__name__)\nfrom fcracc.experiments import AllocationEnv"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.strip() == "Recording" and '".[learning]"' in done.stderr
