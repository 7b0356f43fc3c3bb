describe-book = Termin buchen
describe-language = Sprache wählen
hint = Sende /book für einen Termin oder /language für Englisch.
failed = Das hat nicht geklappt. Bitte versuche es noch einmal.
one-moment = Einen Moment, bitte.

which-language = Welche Sprache?
language-chosen = Ich spreche jetzt Deutsch.

treatment-cut = Haarschnitt
treatment-colour = Färben
treatment-beard = Bartpflege

which-treatment = Was können wir für dich tun?
which-day = An welchem Tag?
which-time = Um wie viel Uhr?
book-it = { $treatment } am { $when }. Soll ich das buchen?

booked-out = Leider sind die nächsten vier Wochen ausgebucht.
just-taken = Diese Zeit ist leider nicht mehr frei. Bitte wähle eine andere.
not-booked = Es wurde nichts gebucht.
booked = Gebucht: { $treatment } am { $when }. Ich erinnere dich. Zum Absagen sende /cancel.
booked-already = Du hast schon einen Termin: { $treatment } am { $when }. Zum Absagen sende /cancel.
reminder = Erinnerung: { $treatment } am { $when }.

call-off = Deinen Termin absagen?
called-off = Dein Termin ist abgesagt.
kept = Dein Termin bleibt bestehen.
