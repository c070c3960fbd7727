"""One function for each thing that a person does. Commands, pages, the API and Python all call these."""
