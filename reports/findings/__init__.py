"""What the results say, in sentences. Nothing here draws.

The verdict of an ordinary study is put together in `Mode.paragraph`, in `reports.sections.modes.plain`. Read
the files in the order in which it calls them. `winner` names the best row. `against_baseline` says whether
the others beat the baseline, and `against_best` how they stand against the best. `overall` then writes the
headline above all such paragraphs. What the tests show is decided earlier, in `reports.results.conclusions`.

`signal`, `forecasts`, `failures` and `cash` each add one topic. `league`, `simulation` and `advice` speak for
the other kinds of result. `distances` and `phrases` hold pieces of sentences.

These words have one meaning here:

- A *row* is an estimator with a strategy and a window.
- A *ranking* is the rows of one strategy at one size. Its *ranked* rows have a score, and the best is first.
- A *rival* is a ranked row that can win. That is any but the row which follows the best so far.
- A *challenger* is a rival that was tested against the baseline alone. There are none unless the user chose
  the baseline.
- A *contest* is a ranking that is set beside those of other sizes or strategies.
- A *league* ranks the estimators over several studies.
- A *design* is one family of true matrices in a simulation.
- The risk in a *typical month* counts calm and turbulent times alike, whereas a crash can rule an SD.
"""
