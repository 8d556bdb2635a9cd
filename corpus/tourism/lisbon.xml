<?xml version="1.0" encoding="UTF-8"?>
<!-- The city is real; the places are invented. -->
<city name="Lisbon" country="Portugal">
  <summary>Steep, bright and best seen from a tram.</summary>
  <sights>
    <museum opens="10:00" closes="18:00" admission="8">Lisbon Museum of Departures</museum>
    <museum opens="14:00" closes="19:00" admission="3">House of the Missing Tile</museum>
    <park>Swallow Terrace</park>
  </sights>
</city>
