// Queries for models/thermostat.rebeca. The comment after each gives its verdict.

A[] bagSize(controller) <= 2                      // holds
E<> heater.on and not controller.cold             // holds

// The room may be warm for ever, which the lasso shows.
A<> heater.on                                     // violated

// No bag ever holds 3, so this says nothing, and is flagged as vacuous.
bagSize(controller) == 3 --> heater.on            // holds
