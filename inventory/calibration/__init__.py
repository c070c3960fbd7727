"""From felled and weighed trees to a local equation, and which trees to fell."""
