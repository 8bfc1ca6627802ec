"""What the investigator's dashboard shows. No part's number of queries grows with the study."""
