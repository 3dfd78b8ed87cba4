"""The frozen records that flow from files to a plan. Nothing here reads a file or searches.

Times are whole seconds since the midnight that starts the service day, and durations are seconds.
Read the files in this order:

1. `line`, `timetable` and `demand` are the inputs, and `scenario` brings them together with
   `control` (how gates may be run), `failure_effects` and `history` (an earlier plan).
2. `events` and `stops` number a timetable for use in arrays. `platform_queues` and `tracks` say
   which train follows which, and `laps` and `other_track` add rings and single-track working.
3. `service`, `standing_orders` and `order` (for gates) are the decisions. A strategy hands them in
   as a `proposal`, and each rule that they break is a `violation`.
"""
