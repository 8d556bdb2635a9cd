<?xml version="1.0" encoding="UTF-8"?>
<!-- The museums, painters and paintings are invented. -->
<museums country="Portugal">
  <museum name="Lisbon Museum of Departures">
    <piece id="d1">
      <title>Woman with a Lantern</title>
      <artist>Inês Maré-Alta</artist>
      <year>1887</year>
      <medium>oil on canvas</medium>
    </piece>
    <piece id="d2">
      <title>The Quay, Five Minutes Later</title>
      <artist>Tomé Andorinha</artist>
      <year>1903</year>
      <medium>watercolour</medium>
    </piece>
  </museum>
</museums>
