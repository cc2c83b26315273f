"""Published error-rate curves, in the tables that plot digitisers, MATLAB and AFF3CT write.

- Two columns with no titles, as a plot digitiser saves them: The first is in decibels, and the
  second is an error rate. `stbc` assumes that they are the same quantities as on the axes of your
  plot, and prints a note.
- Titles such as `SNR`, `SINR`, `Es/N0`, `Eb/N0`, `BER`, `SER`, and `CER`, `FER`, `BLER` or `PER`:
  The columns that match your plot are used. If you plot the BER and the file has only the FER, for
  example, it is refused.
- Counts, with titles such as `errors` and `trials`, or `bit errors` and `bits`: The error rate is
  assumed to be the errors divided by the total.
- `%` in a title or in a cell: The rate is a percentage.
- Several columns of rates, or a digitiser's `X,Y,X,Y`: Each column of rates is one curve, up to 100
  curves. If there are several columns of decibels, each rate is paired with its own.
- A column of names, or one titled `MCS` or `CQI`: Each value of that column is one curve. If the
  points do not form one falling curve, `stbc` looks for another column that splits them into
  curves. On average, each of its values must appear at least twice.
- Rows in place of columns, as from MATLAB's `writematrix([snr; ber])`: Each row is read as a
  column.
- AFF3CT's output, or one of its reference files: Its table is read.
- `.mat`, `.npz` or HDF5: Each vector is a column, and its name is the title. To read one matrix as
  the table, write `FILE:NAME`.
- A title with a scale, such as `BER (x1e-3)`: It is refused. Write the plain error rates.
- Columns that are aligned with spaces, and have a blank cell: It is refused, because the cell's
  column is not clear. Write `NaN` in the blank cell.
- A workbook, such as `.xlsx`: It is refused. Save its sheet as CSV.
"""
