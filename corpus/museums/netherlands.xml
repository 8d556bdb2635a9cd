<?xml version="1.0" encoding="UTF-8"?>
<!-- The museums, painters and paintings are invented. -->
<museums country="Netherlands">
  <museum name="Amsterdam Museum of Weather">
    <room name="Clouds">
      <piece id="w1">
        <title>Storm over the Herring Fleet</title>
        <artist>Griet Wolkenveld</artist>
        <year>1662</year>
        <medium>oil on canvas</medium>
      </piece>
      <piece id="w2">
        <title>Skaters Going Home</title>
        <artist>Joris Kraaiennest</artist>
        <year>1641</year>
        <medium>oil on panel</medium>
      </piece>
    </room>
  </museum>
  <museum name="Delft House of Small Things">
    <piece id="s1">
      <title>Lemon, Half Peeled</title>
      <artist>Griet Wolkenveld</artist>
      <year>1658</year>
      <medium>oil on copper</medium>
    </piece>
  </museum>
</museums>
