# The counties that Recidia knows. To add or change one, put a file like this in the data folder.
athens-clarke:
  timezone: America/New_York
  identified_by: [booking_timestamp, inmate_id]
  current_roster: true
  roster_files: [current-inmate-roster]
  release_info: true
  release_window_days: 7
  stale_events: [Dropped Off Roster]  # a release often follows
  expire_events: [Released]
  post_trial_words: [sentenced, time served, weekender, weekemder]  # as the jail spells it
bibb:
  timezone: America/New_York
  identified_by: [booking_timestamp, url]
  release_info: true
  release_window_days: 1
  expire_days: 1
cobb:
  timezone: America/New_York
  identified_by: [booking_timestamp, inmate_id]
  release_info: true
  release_window_days: 30
  expire_days: 30
dekalb:
  timezone: America/New_York
  identified_by: [booking_timestamp, inmate_id]
  release_info: true
  expire_events: [Released]
fulton:
  timezone: America/New_York
  identified_by: [booking_timestamp, inmate_id]
  release_info: true
  expire_events: [Released]
glynn:
  timezone: America/New_York
  identified_by:
    [booking_timestamp, inmate_lastname, inmate_firstname, inmate_middlename, inmate_sex, inmate_race]
  current_roster: true
  expire_events: [Dropped Off Roster]
muscogee:
  timezone: America/New_York
  identified_by:
    [booking_timestamp, inmate_lastname, inmate_firstname, inmate_middlename, inmate_sex,
     inmate_race, inmate_dob]
  release_info: true
  release_files: [release]
  expire_events: [Released]
