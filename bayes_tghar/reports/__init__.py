"""Tables, cards and ArviZ containers: functions of a setting, a result or a prediction."""
