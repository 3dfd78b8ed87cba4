"""The working timetable: the trips that really run today, at the times that they really take.

The published timetable is what passengers were promised. Learnt times and a record turn it into
the working one, and everything else plans on that.

Read the files in this order:

1. `timetable` is the way in. It first makes the *usual day*, with `usual_day`: every published
   trip with its vehicle, at any learnt times, and with no failure. That is the undisturbed day.
2. `coverage` says what a missing row means, and so whether the record places the trains at all.
3. `recorded_state` then applies the record to the usual day, in these steps:

   - `progress` and `added_trains`: how far each planned or added train has come;
   - `turned_trains` and `missing_trains`: which trips ended short, or were not run;
   - `vehicle_links`: which trip each vehicle runs next;
   - `running_order`: rough times, which become the past and the order at each platform.

4. `published` tells a finished plan against the published timetable again.

A train's events are numbered from 0: it arrives at stop s in event 2s, and leaves in event 2s + 1.
A name that ends in `_no` is such a number, or a train's index in a list.
"""
