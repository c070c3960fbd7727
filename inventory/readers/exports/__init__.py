"""Form data from ODK Central, Briefcase and KoboToolbox, and raw submissions. Each reader gives `Record`s."""
