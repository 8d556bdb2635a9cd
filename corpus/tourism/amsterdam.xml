<?xml version="1.0" encoding="UTF-8"?>
<!-- The city is real; the places are invented. -->
<city name="Amsterdam" country="Netherlands">
  <summary>Flat, wet and best seen from a bicycle.</summary>
  <sights>
    <museum opens="10:00" closes="17:00" admission="14">Amsterdam Museum of Weather</museum>
    <museum opens="12:00" closes="18:00" admission="0">The Narrowest Gallery</museum>
    <park>Heron Gardens</park>
  </sights>
</city>
