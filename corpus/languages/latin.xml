<?xml version="1.0" encoding="UTF-8"?>
<texts>
  <text xml:lang="fr">
    <title>Le phare</title>
    <p>Chaque soir, la gardienne allume la lanterne et écoute la tempête.</p>
    <p>Les tempêtes passent ; au cœur de l’été, les bateaux dorment près de l’île.</p>
  </text>
  <text xml:lang="de">
    <title>Der Leuchtturm</title>
    <p>Jeden Abend zündet die Wärterin die Laterne an und wartet auf den Sturm.</p>
    <p>Die Stürme ziehen weiter, und in der großen Straße am Hafen leuchten alle Häuser.</p>
  </text>
  <text xml:lang="pl">
    <title>Latarnia morska</title>
    <p>Każdego wieczoru latarnik zapala światło i czeka na burzę.</p>
    <p>Burza mija, a mała żółta łódź wraca do portu.</p>
  </text>
</texts>
