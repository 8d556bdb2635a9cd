<?xml version="1.0" encoding="UTF-8"?>
<!-- The gallery, painters and paintings are invented. -->
<catalog gallery="The Blue Door">
  <painting name="Bicycles in the Rain" painter="Mies Regenboog" year="1974" price="4200">
    <description>Eleven bicycles and one umbrella, on a bridge.</description>
    <exhibition href="../tourism/amsterdam.xml" season="spring"/>
  </painting>
  <painting name="Yellow Tram Climbing" painter="Tomé Andorinha" year="1921" price="9800">
    <description>The street is so steep that the canvas hangs at a slant.</description>
    <exhibition href="../tourism/lisbon.xml" season="summer"/>
  </painting>
  <painting name="Portrait of a Goose" painter="Mies Regenboog" year="1981" price="1500">
    <description>Unfinished: the sitter left.</description>
  </painting>
</catalog>
