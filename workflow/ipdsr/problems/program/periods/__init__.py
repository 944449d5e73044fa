"""This package cuts a scenario that is a long chronology into *periods*, such as weeks, which are solved apart.

It needs only the matrix, and the time step of each column. What ties the periods together becomes the master's:

- A *link* is a column that a row of another period needs too, such as a store's level at the end of a week.
- A *budget* is a period's part of a row that spans many, such as a cap on emissions.

With the decision, links and budgets fixed, the periods are independent. Any values for them that suit all periods give
a second stage of the scenario, and each second stage has such values. So the problem stays the same. See Pecci and
Jenkins, "Regularized Benders decomposition for high performance capacity expansion models".

- `cutting` finds the links and budgets, and keeps the scenarios that have been cut.
- `period` solves one period, and derives its cut. `batches` does so for a job of a pass.
"""
