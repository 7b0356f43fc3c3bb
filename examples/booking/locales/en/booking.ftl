describe-book = Book an appointment
describe-language = Choose the language
hint = Send /book for an appointment, or /language for German.
failed = That did not work. Please try again.
one-moment = One moment, please.

which-language = Which language?
language-chosen = I will speak English.

treatment-cut = Haircut
treatment-colour = Colouring
treatment-beard = Beard trim

which-treatment = What can we do for you?
which-day = Which day?
which-time = What time?
book-it = { $treatment } on { $when }. Shall I book it?

booked-out = Sorry, we are booked out for the next four weeks.
just-taken = Sorry, that time is no longer free. Please choose another.
not-booked = Nothing was booked.
booked = Booked: { $treatment } on { $when }. I will remind you. To call it off, send /cancel.
booked-already = You have an appointment already: { $treatment } on { $when }. To call it off, send /cancel.
reminder = Reminder: { $treatment } on { $when }.

call-off = Call off your appointment?
called-off = Your appointment is called off.
kept = Your appointment stands.
