"""What to compute: a spec becomes a `Job`, which has a grid, the user's files and a task.

- `prepare` makes the job. `programs` gathers its problems, and `presolved` presolves users' ones.
- `validation` tries each program and start, so that a mistake is reported before any work.
- `task_choice` gives it a task: an orbit for each cell (`tasks`), or many (`studies`).
- `job` is the result, and `files` turns its bytes into objects for the mathematics.
"""
